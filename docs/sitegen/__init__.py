"""What builds the manual's site, and the pages that are generated from the source."""
