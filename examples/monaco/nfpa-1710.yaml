# A career fire service on Monaco's streets, held to targets in the manner of NFPA 1710. It runs offline.
# The targets are an example, taken from secondary sources: check them against your own edition of the standard.
# Roads, stations and places: (c) OpenStreetMap contributors, ODbL, 26 December 2023.
# The fleet, crews and calls are illustrative: they are not the Corps des sapeurs-pompiers' own.
name: Monaco, NFPA 1710

roads: {file: monaco.osm.pbf, speed_factor: 0.6}
travel: {shape: log_t, tail_df: 4, spread_min: 0.4, cv: 0.15, startup_min: 0.5, delay_cv: 0.5}

demand:
  osm:
    building: [apartments, residential]
    amenity: [school, kindergarten, hospital, theatre, place_of_worship]
    tourism: [hotel, museum]
    railway: station
  calls_per_year: 3000

sites:
  - osm: {amenity: fire_station}
    today: {engine: 2, truck: 1}
  - grid_m: 500

vehicles:                     # standard_min runs from the dispatch: 80 seconds of turnout, and then the drive
  engine: {count: 4, standard_min: 5.33, delay_min: 1.33, crew: 4, per_site: 2}
  truck:  {count: 2, standard_min: 9.33, delay_min: 1.33, crew: 5, per_site: 1}

classes:
  house_fire:
    share: 0.04
    needs: {engine: 3, truck: 1}
    scene_min: 90
    targets:
      first:  {vehicle: engine, within_min: 4, clock: travel, share: 0.9}
      second: {nth: 2, within_min: 6, clock: travel, share: 0.9}       # a company of either type
      force:  {crew: 17, within_min: 8, clock: travel, share: 0.9}     # the whole first alarm
  medical:
    share: 0.6
    needs: {engine: 1}
    scene_min: 20
    targets:
      first: {within_min: 4, clock: travel, share: 0.9}
  other:                      # no share, so it takes the rest: these calls keep engines busy too
    needs: {engine: 1}
    scene_min: 25

solver: {time_limit_s: 30}

plans:
  today: {model: given}
  first: {model: most_in_time, target: house_fire/first, max_new_sites: 1}
  force: {model: most_in_time, target: house_fire/force, max_new_sites: 1}
