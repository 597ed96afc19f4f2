"""Scripts for maintaining the book. The library never imports them."""
