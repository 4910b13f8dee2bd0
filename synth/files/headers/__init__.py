"""One way of reading what a header states, for records, targets, PSDs and envelopes."""
