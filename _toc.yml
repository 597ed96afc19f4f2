format: jb-book
root: book/index
parts:
  - caption: The papers
    chapters:
      - file: book/papers/bielby_matsueda_1991
      - file: book/papers/hirschberg_lye_2017
  - caption: Reference
    chapters:
      - file: book/reference/api
      - file: book/reference/conventions
      - file: book/reference/ledger
      - file: book/reference/data
      - file: book/reference/bibliography
