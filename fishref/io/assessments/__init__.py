"""What stock assessments leave behind, with a file for each format."""
