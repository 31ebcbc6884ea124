"""Who lives where: census files, and lists of municipalities."""
