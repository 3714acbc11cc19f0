"""What runs on a laptop: the command line, the platform file, the doctor, the local stack and migration."""
