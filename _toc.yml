format: jb-book
root: index
parts:
  - caption: Foundations
    chapters:
      - file: book/primer/lifetimes
      - file: book/primer/repairs
      - file: book/primer/counting-failures
      - file: book/primer/classical-policies
      - file: book/primer/life-data
  - caption: Simulation and meta-models
    chapters:
      - file: book/chapter2/simulation
      - file: book/chapter2/metamodel
      - file: book/chapter2/preventive-maintenance
      - file: book/chapter2/pm-metamodel
  - caption: Exact availability
    chapters:
      - file: book/beyond/exact-availability
      - file: book/beyond/metamodel-cost
      - file: book/beyond/random-repairs
      - file: book/beyond/kijima-one
  - caption: Preventive maintenance policies
    chapters:
      - file: book/teaching/pm-explorer
      - file: book/beyond/two-clocks
      - file: book/beyond/imperfect-pm
      - file: book/beyond/transient
  - caption: Maintenance schedules
    chapters:
      - file: book/chapter3/schedule-model
      - file: book/chapter3/enumeration
      - file: book/chapter3/genetic-algorithm
  - caption: Optimal schedules
    chapters:
      - file: book/beyond/exact-schedules
      - file: book/beyond/periods-and-setup
      - file: book/teaching/schedule-explorer
      - file: book/beyond/many-components
  - caption: From data to decisions
    chapters:
      - file: book/beyond/log-to-decision
      - file: book/beyond/plant-case-study
  - caption: The reproduction in review
    chapters:
      - file: book/results/differences
      - file: book/results/report
  - caption: Reference
    chapters:
      - file: book/manual/glossary
      - file: book/manual/notation
      - file: book/manual/reading
      - file: book/manual/bibliography
  - caption: For lecturers
    chapters:
      - file: book/teaching/lecturer
  - caption: Manual
    chapters:
      - file: book/manual/running
      - file: book/manual/availability
      - file: book/manual/simulation
      - file: book/manual/scheduling
      - file: book/manual/fitting
      - file: book/manual/estimates
      - file: book/manual/files
      - file: book/manual/assignments
      - file: book/manual/api
      - file: book/manual/library
      - file: book/manual/speed
