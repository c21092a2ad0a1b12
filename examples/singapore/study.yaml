# The study of Huang, Fan and Cheu, with their parameters, on today's OpenStreetMap. It needs the internet once.
# Roads, stations and places: (c) OpenStreetMap contributors, ODbL.
# The paper's own demand points and roads were never published, so its figures will not come out the same.
name: singapore

roads:
  place: Singapore
  snapshot: first             # change this text to download anew

demand:                       # critical transport infrastructure
  osm:
    railway: station
    amenity: [bus_station, ferry_terminal]
    aeroway: terminal
  calls_per_year: 3912        # fires in 2003

sites:
  osm: {amenity: fire_station}

vehicles:                     # the paper names no limit per station; its solution uses up to 4
  engine:    {count: 15, standard_min: 8,  service_min: 120, cost: 325000, per_site: 4}
  truck:     {count: 15, standard_min: 8,  service_min: 120, cost: 700000, per_site: 4}
  ambulance: {count: 30, standard_min: 11, service_min: 90,  cost: 200000, per_site: 4}

scenarios:
  light:  {noise: 0.2, count: 100}
  medium: {noise: 0.5, count: 100}
  heavy:  {noise: 1.0, count: 100}

plans:                        # alpha is 0.9 unless given, as in the paper
  base:        {model: multi_vehicle}
  money:       {model: multi_vehicle, sweep: {budget: {from: 2500000, to: 19000000, step: 300000}}}
  mean_light:  {model: expected_times, scenarios: light}
  mean_medium: {model: expected_times, scenarios: medium}
  mean_heavy:  {model: expected_times, scenarios: heavy}
  safe_light:  {model: max_min, scenarios: light}
  safe_medium: {model: max_min, scenarios: medium}
  safe_heavy:  {model: max_min, scenarios: heavy}
  regret:      {model: min_max_regret, scenarios: heavy}
