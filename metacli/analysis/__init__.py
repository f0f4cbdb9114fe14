"""What any dialect can ask for: a typed request goes in, and a labelled result comes out.

Nothing here knows a command, an option or the names under which a dialect stores its results.
"""
