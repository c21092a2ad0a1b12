# Every model on one city, all evaluated in the same way. Run it with: stationplan run all-models.yaml
# Roads, stations and places: (c) OpenStreetMap contributors, ODbL, 26 December 2023.
# The fleet, calls and standards are illustrative.
name: monaco-all-models

roads:
  file: monaco.osm.pbf
  speed_factor: 0.7

demand:
  osm:
    building: [apartments, residential]
    amenity: [school, kindergarten, hospital, theatre, place_of_worship]
    tourism: [hotel, museum]
    railway: station
  calls_per_year: 9000

sites:
  - osm: {amenity: fire_station}
    today: {ambulance: 2, engine: 1}
  - grid_m: 400

vehicles:                     # the plans are compared on the ambulances; team and fleet need a second type
  ambulance: {count: 4, standard_min: 6.5, delay_min: 1, service_min: 45, call_share: 0.8}
  engine:    {count: 2, standard_min: 6.5, delay_min: 1, service_min: 60, call_share: 0.1}

scenarios:
  traffic: {noise: 0.5, count: 5, seed: 1}

plans:
  today:                 {model: given}

  # These place today's four ambulances, so their expected coverage compares directly.
  most_in_time:          {model: most_in_time}
  max_expected_coverage: {model: max_expected_coverage, vehicle: ambulance}
  multi_vehicle:         {model: multi_vehicle}
  expected_times:        {model: expected_times, scenarios: traffic}
  max_min:               {model: max_min, scenarios: traffic}
  min_max_regret:        {model: min_max_regret, scenarios: traffic}
  mclp:                  {model: mclp, vehicle: ambulance}
  multi_level:
    model: multi_level
    vehicle: ambulance
    levels:
      - {standard_min: 4, sites: 1}
      - {standard_min: 6, sites: 2, importance: 0.5}
  team:                  {model: team, primary: ambulance, special: engine}
  fleet:                 {model: fleet, new_sites: 1}
  bacop1:                {model: bacop1, vehicle: ambulance}
  bacop2:                {model: bacop2, vehicle: ambulance, backup_weight: 0.3}
  bdcm:                  {model: bdcm, vehicle: ambulance, outer_min: 8}
  mclap:                 {model: mclap, vehicle: ambulance, alpha: 0.8, max_wait_min: 5}
  mslp:                  {model: mslp, vehicle: ambulance, survival: valenzuela}
  dsm:                   {model: dsm, vehicle: ambulance, outer_min: 9}
  soft_dsm:              {model: soft_dsm, vehicle: ambulance, outer_min: 7, share: 0.98, penalties: {outer: 5}}
  ddsm:                  {model: ddsm, vehicle: ambulance, outer_min: 9, move_penalty: 20}
  mexclp:                {model: mexclp, vehicle: ambulance}
  lr_mexclp:             {model: lr_mexclp, vehicle: ambulance}
  amexclp:               {model: amexclp, vehicle: ambulance}
  timexclp:
    model: timexclp
    vehicle: ambulance
    periods:
      day:   {from_hour: 8,  to_hour: 20, call_factor: 1.4, speed_factor: 0.9}
      night: {from_hour: 20, to_hour: 8,  call_factor: 0.6, speed_factor: 1.2}
  malp1:                 {model: malp1, vehicle: ambulance}
  malp2:                 {model: malp2, vehicle: ambulance}
  q_malp:                {model: q_malp, vehicle: ambulance}
  emalp:                 {model: emalp, vehicle: ambulance}
  mash:                  {model: mash, vehicle: ambulance}
  shqlm:                 {model: shqlm, vehicle: ambulance, min_share: 0.7}
  mecrp:                 {model: mecrp, vehicle: ambulance, max_moves: 1}
  gradual:               {model: gradual, vehicle: ambulance, inner_min: 4, outer_min: 8, decay: sigmoid}
  stochastic_gradual:    {model: stochastic_gradual, vehicle: ambulance, inner_min: 4, outer_min: 8}
  cooperative_mclp:      {model: cooperative_mclp, vehicle: ambulance, decay: {4: 1, 6: 0.5, 8: 0}}
  p_median:              {model: p_median, vehicle: ambulance}
  p_center:              {model: p_center, vehicle: ambulance}

  # These choose the size of the fleet: read their expected coverage beside their number of vehicles.
  min_fleet:             {model: min_fleet, vehicle: ambulance, target: 0.9}
  lscp:                  {model: lscp, vehicle: ambulance}
  hosc:                  {model: hosc, vehicle: ambulance}
  plscp:                 {model: plscp, vehicle: ambulance}
  q_plscp:               {model: q_plscp, vehicle: ambulance}
  rel_p:                 {model: rel_p, vehicle: ambulance, longest_service_min: 60}
  aacm:                  {model: aacm, vehicle: ambulance, calls_per_vehicle: 6}
  cooperative_lscp:      {model: cooperative_lscp, vehicle: ambulance, inner_min: 5, outer_min: 10}
  goal_programming:      {model: goal_programming, vehicle: ambulance, stations: 3}
  dacl:
    model: dacl
    vehicle: ambulance
    periods:
      day:   {from_hour: 8,  to_hour: 20, call_factor: 1.4, speed_factor: 0.9}
      night: {from_hour: 20, to_hour: 8,  call_factor: 0.6, speed_factor: 1.2}
