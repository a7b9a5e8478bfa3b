"""Exhibits as files: Word, PDF, HTML, Excel and pictures. Users' text goes into each as data, never as markup."""
