"""The trial manager's screens: upload, mapping, study set-up and queries."""
