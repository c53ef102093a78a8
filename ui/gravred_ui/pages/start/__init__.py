"""The Start page. It is the first to be painted, so it imports neither pandas nor pyqtgraph."""
