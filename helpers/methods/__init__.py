"""The estimators. They read no file, print nothing and draw nothing."""
