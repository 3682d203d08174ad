"""Rules read off an existing plan: the limits and standards that it keeps."""
