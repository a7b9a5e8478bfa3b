"""What outlasts the process: trials, study versions, extracts, people and the audit trail.

A function that takes an `actor` checks that person's rights afresh, in the transaction that does the work.
"""
