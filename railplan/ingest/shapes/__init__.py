"""The kinds of file that can be read. Every ``Kind`` and ``Layout`` in these modules is found automatically."""
