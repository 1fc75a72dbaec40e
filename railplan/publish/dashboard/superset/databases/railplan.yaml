version: 1.0.0
uuid: !uuid database
database_name: !project database_name
sqlalchemy_uri: !project address
cache_timeout: -1  # Never cached, so that a run shows at once.
expose_in_sqllab: false
allow_dml: false
allow_file_upload: false
extra: {}
