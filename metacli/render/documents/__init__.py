"""Documents of paragraphs, pictures and tables, and the formats that they are written in."""
