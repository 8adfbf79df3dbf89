"""The agent run over a history: what it would have said, and how good its forecast was."""
