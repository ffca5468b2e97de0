"""What is settled before a campaign starts: checked cases, given designs, and the journal to go on with."""
