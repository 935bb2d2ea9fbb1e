"""What lets a user check the repairs and overrule them: label files and the review page."""
