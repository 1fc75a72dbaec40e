SELECT topic, subject, message
FROM notices
WHERE topic IN ('inferred_track', 'network_file', 'route_not_known')
ORDER BY topic, subject, message
