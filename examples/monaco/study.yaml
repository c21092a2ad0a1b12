# Monaco, offline. Roads, stations and places: (c) OpenStreetMap contributors, ODbL, 26 December 2023.
# The fleet, calls, costs and standards are illustrative: they are not the Corps des sapeurs-pompiers' own.
name: monaco

roads:
  file: monaco.osm.pbf        # paths are relative to this file
  speed_factor: 0.7           # steep, narrow streets are driven below their limits

demand:                       # places where many people live, sleep or gather
  osm:
    building: [apartments, residential]
    amenity: [school, kindergarten, hospital, theatre, place_of_worship]
    tourism: [hotel, museum]
    railway: station
  calls_per_year: 3000        # shared out evenly, since no weight is given

sites:
  - osm: {amenity: fire_station}                  # the two real stations
    today: {engine: 2, truck: 1, ambulance: 2}    # vehicles at each of them today
  - {grid_m: 400, cost: 4000000}                  # candidates on the streets, and the price of building on one

vehicles:
  engine:    {count: 4, standard_min: 4, delay_min: 1, service_min: 60, call_share: 0.3, cost: 325000, per_site: 2}
  truck:     {count: 2, standard_min: 5, delay_min: 1, service_min: 60, call_share: 0.1, cost: 700000, per_site: 2}
  ambulance: {count: 4, standard_min: 4, delay_min: 1, service_min: 45, call_share: 0.8, cost: 200000, per_site: 2}

scenarios:
  traffic: {noise: 0.5, count: 20, seed: 1}       # each trip takes up to half as long again

plans:
  today: {model: given}
  # Where should the next station go, if none may close?
  new_station: {model: most_in_time, max_closed_sites: 0, sweep: {max_new_sites: [0, 1, 2]}}
  # What does each vehicle that is moved gain?
  steps: {model: most_in_time, sweep: {max_moves: {from: 0, to: 4}}}
  # The multi-vehicle model of Huang, Fan and Cheu, on three sites: as routed, and three ways of planning for traffic.
  base:   {model: multi_vehicle, max_sites: 3}
  mean:   {model: expected_times, max_sites: 3, scenarios: traffic}
  safe:   {model: max_min, max_sites: 3, scenarios: traffic}
  regret: {model: min_max_regret, max_sites: 3, scenarios: traffic}
  money:  {model: multi_vehicle, max_sites: 3, sweep: {budget: {from: 1500000, to: 11500000, step: 2000000}}}
