"""Users' files, in whatever dialect they were saved, as typed rows. One reading layer serves every source.

**Declare** a kind of file in any module of ``railplan.ingest.schemas``, where it is found automatically::

    from railplan.ingest.kinds import Field, Kind

    TAPS = Kind("taps", "afc", "A row for each tap of a card", (
        Field("card", "secret", aliases=("token_id",)),
        Field("time", "timestamp", aliases=("event_timestamp",)),
        Field("station", "station", aliases=("stop_id",)),
        Field("action", "text", choices={"entry": ("in", "enter"), "exit": ("out",), None: ("purchase",)}),
        Field("line", "line", required=False),
    ))

**Use** its rows in an ordinary step, which then runs only when a file of that folder changed::

    from railplan.ingest.staging import staged

    @table_asset(reads=["afc_files"], writes=["taps"])      # "<folder>_files"
    def taps(work: Workspace) -> None:
        if staged(work, TAPS):                              # makes the view `staged_taps`; false without files
            work.build("staging/taps")

The view has ``file``, ``row`` and a column for each field, null where not given; ``kinds.py`` lists the types. Its rows
come in no fixed order. Stations and lines have one spelling in all views. ``<folder>_files`` has a row for each
``file`` and ``kind``, with a ``precedence`` that is higher for a later file, so that a correction can win.

The step ``input_files`` has by then read every new or changed file, left out copies, written ``source_files``, put rows
that could not be typed in ``rejected_rows``, and failed the files that cannot be read. A step that sets more rows
aside writes them to ``rejected_rows`` itself.

Other columns and layouts are mapped by ``[[source]]`` (``railplan.settings.sources``). Whatever else a kind must know
about one source is an optional field, which the user sets with ``{ value = ... }``. Files that are no plain table
(GTFS) get a ``kinds.Layout``, and such sheets (trains by stations) a ``Kind.reshape``: both give a kind's columns.

``values`` has the scalar parsers and the setting types ``ClockTime`` and ``CalendarDate``; ``names`` has ``name_key``
and ``find_name`` for station names that a user types.
"""
