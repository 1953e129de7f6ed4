format: jb-book
root: book/index
parts:
  - caption: The problem and the tools
    numbered: 2
    chapters:
      - file: notebooks/01-wrist-ppg
      - file: notebooks/02-primer
  - caption: Five papers
    numbered: 2
    chapters:
      - file: notebooks/03-cumspec
      - file: notebooks/04-mispt
      - file: notebooks/05-carma
      - file: notebooks/06-eemd-rls
      - file: notebooks/07-svd-kalman
  - caption: Three baselines
    numbered: 2
    chapters:
      - file: notebooks/08-sparse
      - file: notebooks/09-wfpv
  - caption: Beyond the papers
    numbered: 2
    chapters:
      - file: notebooks/10-tracking
      - file: notebooks/11-bayes
      - file: notebooks/12-comparison
      - file: notebooks/13-replication
      - file: notebooks/14-your-recording
      - file: notebooks/15-your-method
  - caption: Reference
    chapters:
      - file: book/teaching
      - file: book/notation
      - file: book/glossary
      - file: book/data
      - file: book/reference
      - file: book/checks
      - file: book/bibliography
