      * TERN.LEDGER.JOURNAL, TERN.BRANCH.TILL: 80 BYTES
       01  POSTING.
           05  POSTED             PIC 9(8).
           05  SERIAL-NO          PIC 9(7).
           05  ACCOUNT            PIC 9(6).
           05  AMOUNT             PIC S9(9)V99 COMP-3.
           05  NARRATIVE          PIC X(45).
           05  ENTERED-BY         PIC X(8).
