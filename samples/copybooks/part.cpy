      * TERN.PARTS.MASTER: 120 BYTES
       01  PART.
           05  PART-NO            PIC X(8).
           05  BARCODE            PIC 9(13).
           05  DESCRIPTION        PIC X(48).
           05  UNIT-CODE          PIC XX.
           05  PRICE              PIC S9(5)V99 COMP-3.
           05  ON-HAND            PIC S9(7) COMP-3.
           05  SUPPLIER           PIC X(30).
           05  FILLER             PIC X(11).
