"""network (White 2015), and the commands that go with it."""
