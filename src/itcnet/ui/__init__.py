"""What commands and dialogues share: options, questions, the screen and the delivery of results."""
