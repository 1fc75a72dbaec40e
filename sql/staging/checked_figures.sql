-- Each figure with its rejection reason, if any. A later file overrides an earlier one. The two occurrences of the hour
-- that a clock change repeats are distinguished by their UTC offsets.
WITH repeated AS (
    SELECT service_date, days, station, destination, action, category, period_start_s, period_end_s
    FROM gate_figures
    GROUP BY ALL
    HAVING count(*) > 1
),

repeats AS (
    SELECT
        figures.rowid AS id,
        CASE
            WHEN precedence < max(precedence) OVER subject
                THEN if(figure = first_value(figure) OVER latest, 'duplicate', 'corrected')
            WHEN row_number() OVER in_file > 1
                THEN if(figure = first_value(figure) OVER in_file, 'duplicate', 'conflicting_figure')
        END AS reason
    FROM gate_figures AS figures
    SEMI JOIN repeated
        ON (figures.service_date, figures.days, figures.station, figures.action)
            = (repeated.service_date, repeated.days, repeated.station, repeated.action)
        AND (figures.period_start_s, figures.period_end_s) = (repeated.period_start_s, repeated.period_end_s)
        AND figures.destination IS NOT DISTINCT FROM repeated.destination
        AND figures.category IS NOT DISTINCT FROM repeated.category
    WINDOW
        subject AS (
            PARTITION BY service_date, days, station, destination, action, category, period_start_s, period_end_s
        ),
        latest AS (subject ORDER BY precedence DESC, row DESC, figure),
        in_file AS (
            PARTITION BY service_date, days, station, destination, action, category, period_start_s, period_end_s,
                precedence, offset_s
            ORDER BY row DESC, figure
        )
),

-- A daily total next to its hourly figures would count the same passengers twice.
periods AS (
    SELECT DISTINCT kind, service_date, days, period_start_s, period_end_s FROM gate_figures
),

nested_periods AS (
    SELECT whole.*, part.period_start_s AS part_start_s, part.period_end_s AS part_end_s
    FROM periods AS whole
    JOIN periods AS part USING (kind, service_date, days)
    WHERE part.period_start_s >= whole.period_start_s AND part.period_end_s <= whole.period_end_s
        AND part.period_end_s - part.period_start_s < whole.period_end_s - whole.period_start_s
),

totals AS (
    SELECT DISTINCT whole.rowid AS id
    FROM gate_figures AS whole
    JOIN nested_periods USING (kind, service_date, days, period_start_s, period_end_s)
    SEMI JOIN gate_figures AS part
        ON part.service_date = whole.service_date AND part.days = whole.days
        AND part.station = whole.station AND part.action = whole.action
        AND part.period_start_s = part_start_s AND part.period_end_s = part_end_s
        AND part.destination IS NOT DISTINCT FROM whole.destination
        AND part.category IS NOT DISTINCT FROM whole.category
)

SELECT
    gate_figures.*,
    CASE
        WHEN days < 1 THEN 'last_date_before_first'
        WHEN period_start_s NOT BETWEEN -43200 AND 172800 THEN 'period_outside_day'
        WHEN totals.id IS NOT NULL THEN 'total_of_other_periods'
        ELSE repeats.reason
    END AS reason
FROM gate_figures
LEFT JOIN repeats ON repeats.id = gate_figures.rowid
LEFT JOIN totals ON totals.id = gate_figures.rowid
