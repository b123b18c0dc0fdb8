"""What compiled code says of a batch of candidates. From AFTER_END on, it is an error."""

RUNNING, LOG_FULL, ENDED, AFTER_END, WRONG_LENGTH, NOT_BITS, IDLE, NO_VALUE = range(8)
