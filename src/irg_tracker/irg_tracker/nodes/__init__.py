"""A real robot's nodes. They convert, call and publish, and leave the decisions to the rest."""
