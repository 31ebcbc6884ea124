"""The web page, and the same over HTTP: uploads, jobs, and the files of their results."""
