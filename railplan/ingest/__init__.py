"""Reads users' files, in whatever format they were saved, as typed rows.

A file passes through ``discovery`` (find it), ``containers`` (open it as sheets of text), ``recognition`` (find its
kind and columns), ``cells`` (map and unpivot them), ``conversion`` (type them), ``shapes`` (make stops of delays and
events) and ``files`` (store and cache the rows).

To add a kind of file, declare a ``kinds.Kind`` in any module of ``schemas``, where it is found automatically. Formats
that are not plain tables need a ``FileFormat`` (GTFS) or a ``Kind.reshape`` (trains by stations). Options of a single
source are optional fields, which the user sets with ``{ value = ... }`` in its ``[[source]]``.

A step that reads ``<folder>_files`` reruns only when a file of that folder changes::

    @table_asset(reads=["afc_files"], writes=["taps"])
    def taps(work: Workspace) -> None:
        if staged(work, TAPS):  # creates the view `staged_taps`; False if there are no files
            work.build("staging/taps")

The view has ``file``, ``row`` and a column for each field, null where not given, in no fixed row order. Stations and
lines have one spelling in all views. ``<folder>_files`` has a row for each file and kind, with a ``precedence`` that is
higher for a later file, so that corrections win.

The step ``input_files`` has by then skipped duplicate files, failed unreadable ones, and written ``source_files`` and
the ``rejected_rows`` that could not be typed. A later step that rejects more rows adds them to that table itself.
"""
