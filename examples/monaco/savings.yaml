# Save four million a year with the least harm, on Monaco's streets. It runs offline.
# Roads and places: (c) OpenStreetMap contributors, ODbL, 26 December 2023.
# The service is invented: its stations, fleet, calls and prices are not the Corps des sapeurs-pompiers' own.
name: Monaco, savings
currency: EUR

roads: {file: monaco.osm.pbf, speed_factor: 0.6}
travel: {shape: log_t, tail_df: 4, spread_min: 0.4, cv: 0.15, startup_min: 0.5, delay_cv: 0.5}

demand:
  osm:
    building: [apartments, residential]
    amenity: [school, kindergarten, hospital, theatre, place_of_worship]
    tourism: [hotel, museum]
    railway: station
  calls_per_year: 9000

sites: {file: invented-stations.csv, cost_per_year: upkeep}

vehicles:
  engine: {standard_min: 4.5, delay_min: 1, service_min: 45, cost_per_hour: 250}

# Today's seven engines and five stations cost 22,330,000 a year.
plans:
  today: {model: given}
  most:      {title: Most calls in time, model: most_in_time, yearly_budget: 18330000}
  limited:   {title: Limit the loss, model: most_in_time, yearly_budget: 18330000, max_loss: 0.4}
  keep_open: {title: Keep every station, model: most_in_time, yearly_budget: 18330000, max_closed_sites: 0}
  savings:
    title: Further savings
    model: most_in_time
    sweep: {yearly_budget: {from: 10330000, to: 22330000, step: 4000000}}

recommend: {plan: limited}      # the rule does not weigh money
