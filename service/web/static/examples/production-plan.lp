\ A month in a furniture workshop: what to make, for the most profit.
\ A product is made only if its line is set up, at a fixed cost.
Maximize
  profit: 28 chairs + 115 tables + 128 desks
    + 72 bookcases + 205 wardrobes + 49 benches
    - 350 set_up_chairs - 600 set_up_tables - 900 set_up_desks
    - 450 set_up_bookcases - 1200 set_up_wardrobes - 300 set_up_benches
    - 9 overtime_hours
Subject To
  timber: 6 chairs + 28 tables + 24 desks
    + 21 bookcases + 55 wardrobes + 14 benches <= 2800
  carpentry_hours: 2 chairs + 6 tables + 7 desks
    + 3 bookcases + 11 wardrobes + 3 benches
    - overtime_hours <= 560
  finishing_hours: chairs + 3 tables + 4 desks
    + 2 bookcases + 5 wardrobes + benches <= 340
  four_chairs_a_table: chairs - 4 tables >= 0
  needs_set_up_chairs: chairs - 140 set_up_chairs <= 0
  needs_set_up_tables: tables - 40 set_up_tables <= 0
  needs_set_up_desks: desks - 30 set_up_desks <= 0
  needs_set_up_bookcases: bookcases - 55 set_up_bookcases <= 0
  needs_set_up_wardrobes: wardrobes - 18 set_up_wardrobes <= 0
  needs_set_up_benches: benches - 45 set_up_benches <= 0
Bounds
  chairs <= 140
  tables <= 40
  desks <= 30
  bookcases <= 55
  wardrobes <= 18
  benches <= 45
  overtime_hours <= 60
General
  chairs tables desks bookcases wardrobes benches overtime_hours
Binary
  set_up_chairs set_up_tables set_up_desks set_up_bookcases set_up_wardrobes set_up_benches
End
