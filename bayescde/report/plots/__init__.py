"""The figures, by the stage whose results they draw. `bayescde.figures` gives them their public names."""
