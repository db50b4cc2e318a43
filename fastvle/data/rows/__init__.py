"""From a file or a frame to a `Sheet` of rows. Nothing here knows what a column means."""
