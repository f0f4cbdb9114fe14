"""What the estimation commands share, and the commands that follow them."""
