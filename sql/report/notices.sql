SELECT subject AS "About", message AS "Notice" FROM notices ORDER BY topic, subject, message
