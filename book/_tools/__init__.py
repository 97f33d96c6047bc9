"""What keeps the chapters in step and builds the site. The library never imports this."""
