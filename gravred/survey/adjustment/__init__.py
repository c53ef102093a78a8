"""The parts of the least-squares adjustment."""
