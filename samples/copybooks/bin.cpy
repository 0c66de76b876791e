      * TERN.STOCK.BINS, TERN.BRANCH.BINS: 40 BYTES
       01  STOCK-BIN.
           05  BIN-NO             PIC X(4).
           05  PART-NO            PIC X(8).
           05  QUANTITY           PIC S9(7) COMP-3.
           05  LAST-COUNTED       PIC 9(8).
           05  FILLER             PIC X(16).
