      * TERN.CUSTOMER.MASTER, TERN.BRANCH.CUSTOMER: 200 BYTES
       01  CUSTOMER.
           05  CUST-NO            PIC 9(8).
           05  FIRM               PIC X(30).
           05  CONTACT            PIC X(24).
           05  POSTAL-ADDRESS.
               10  STREET         PIC X(30).
               10  TOWN           PIC X(20).
               10  POST-CODE      PIC 9(5).
           05  CUST-STATUS        PIC X.
               88  ACTIVE         VALUE 'A'.
               88  ON-HOLD        VALUE 'H'.
               88  CLOSED-DOWN    VALUE 'C'.
           05  OPENED             PIC 9(8).
           05  BALANCE            PIC S9(9)V99 COMP-3.
           05  CREDIT-LIMIT       PIC S9(7)V99 COMP-3.
           05  DAYS-TO-PAY        PIC S9(4) COMP.
           05  REMARK             PIC X(61).
