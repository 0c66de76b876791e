      * TERN.ORDER.FILE: 67 TO 254 BYTES
       01  SALES-ORDER.
           05  ORDER-NO           PIC 9(8).
           05  CUST-NO            PIC 9(8).
           05  ORDER-DATE         PIC 9(8).
           05  ORDER-STATUS       PIC X(8).
           05  CARRIER            PIC X(16).
           05  LINE-COUNT         PIC 99.
           05  ORDER-LINE         OCCURS 1 TO 12 TIMES
                                  DEPENDING ON LINE-COUNT.
               10  PART-NO        PIC X(8).
               10  QUANTITY       PIC S9(5) COMP-3.
               10  PRICE          PIC S9(5)V99 COMP-3.
               10  UNIT-CODE      PIC XX.
