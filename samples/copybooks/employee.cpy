      * TERN.PAYROLL.MASTER: 120 BYTES
       01  EMPLOYEE.
           05  STAFF-NO           PIC 9(6).
           05  FULL-NAME          PIC X(24).
           05  DEPARTMENT         PIC X(12).
           05  HIRED              PIC 9(8).
           05  SALARY             PIC S9(7)V99 COMP-3.
           05  OVERTIME           PIC S9(5)V99 COMP-3 OCCURS 12.
           05  FILLER             PIC X(17).
