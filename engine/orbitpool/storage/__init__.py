"""Study files and run files, of any kind of mission."""
