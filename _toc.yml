format: jb-book
root: book/index
parts:
  - caption: The problem
    numbered: 2
    chapters:
      - file: notebooks/01-wrist-ppg
  - caption: Five papers
    numbered: 2
    chapters:
      - file: notebooks/02-cumspec
      - file: notebooks/03-mispt
      - file: notebooks/04-carma
      - file: notebooks/05-eemd-rls
      - file: notebooks/06-svd-kalman
  - caption: Beyond the papers
    numbered: 2
    chapters:
      - file: notebooks/07-tracking
      - file: notebooks/08-bayes
      - file: notebooks/09-comparison
      - file: notebooks/10-replication
      - file: notebooks/11-your-recording
  - caption: Reference
    chapters:
      - file: book/notation
      - file: book/data
      - file: book/reference
      - file: book/checks
      - file: book/bibliography
