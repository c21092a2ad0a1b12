# San Francisco: save four million a year with the least harm.
# Put this file beside the city's data, which docs/benchmark-data.md describes: a week of the Fire Department's calls
# (DataSF), its stations, and the Census Bureau's streets. The prices are illustrative: they are not the Department's own.
name: san_francisco
currency: USD

roads: {lines: roads.zip}

demand:
  calls: calls.csv
  incident_field: Call Number
  unit_field: Unit ID
  type_field: Unit Type
  times:
    received: Received DtTm
    dispatched: Dispatch DtTm
    en_route: Response DtTm
    on_scene: On Scene DtTm
    left_scene: Transport DtTm
    at_hospital: Hospital DtTm
    available: Available DtTm
  clock: dispatched             # call handling is the same wherever the vehicles stand
  call_type_field: Call Type
  priority_field: Final Priority
  emergencies: ["3"]            # the other calls still keep vehicles busy
  group: Battalion
  cell_m: 250

sites: {file: stations.csv, cost_per_year: 500000}

calibrate: true

vehicles:                       # a minute of turnout, and four of travel for the first engine, six for the truck
  engine: {standard_min: 5, delay_min: 1, cost_per_hour: 400}
  truck:  {standard_min: 7, delay_min: 1, cost_per_hour: 450}

# Today costs 255,016,000 a year. `fleet` keeps a plan from trading trucks for engines.
plans:
  today: {model: given}
  withdraw:
    title: Withdraw only
    model: most_in_time
    yearly_budget: 251016000
    fleet: {engine: 44, truck: 20}
    max_moves: 0
  keep_open:
    title: Keep every station
    model: most_in_time
    yearly_budget: 251016000
    fleet: {engine: 44, truck: 20}
    max_moves: 0
    max_closed_sites: 0
  least_harm:
    title: Least harm
    model: most_in_time
    yearly_budget: 251016000
    fleet: {engine: 44, truck: 20}
    max_moves: 2
    max_loss: 0.1
  savings:
    title: Further savings
    model: most_in_time
    fleet: {engine: 44, truck: 20}
    max_moves: 0
    sweep: {yearly_budget: {from: 243016000, to: 255016000, step: 4000000}}

recommend: {plan: least_harm}   # the rule does not weigh money
