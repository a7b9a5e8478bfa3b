"""The controls of the pages that look ahead."""
