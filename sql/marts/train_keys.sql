-- All that the facts take from `dim_train`. Their periods stay cached when only a train's times change.
SELECT line, direction, day_kind, train, train_key FROM dim_train
