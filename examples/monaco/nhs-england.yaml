# An ambulance service on Monaco's streets, held to targets in the manner of NHS England's. It runs offline.
# The targets are an example, taken from secondary sources: check them against the edition that binds you.
# Roads, stations and places: (c) OpenStreetMap contributors, ODbL, 26 December 2023.
# The fleet, calls and times are illustrative: they are neither Monaco's nor any English trust's.
name: Monaco, NHS England

roads: {file: monaco.osm.pbf, speed_factor: 0.6}
travel: {shape: log_t, tail_df: 4, spread_min: 0.4, cv: 0.15, startup_min: 0.5, delay_cv: 0.5}

demand:
  osm:
    building: [apartments, residential]
    amenity: [school, kindergarten, hospital, theatre, place_of_worship]
    tourism: [hotel, museum]
    railway: station
  calls_per_year: 16000

sites:
  - osm: {amenity: fire_station}
    today: {ambulance: 2}
  - grid_m: 500

hospitals:                    # the map also tags clinics and a care home as hospitals
  osm: {amenity: hospital}
  where: {name: Centre hospitalier Princesse Grace}

vehicles:
  ambulance: {count: 4, standard_min: 15, delay_min: 2, per_site: 3}    # the delay is handling and turnout

yardstick: {queue: true, service_time: lognormal}    # a call that finds no ambulance waits, by its priority

classes:
  category_1:
    share: 0.1
    priority: 1
    needs: {ambulance: 1}
    scene_min: 35
    transport: {share: 0.7, handover_min: 30}
    targets:
      average: {mean_min: 7}
      tail:    {within_min: 15, share: 0.9}
  category_2:
    share: 0.55
    priority: 2
    needs: {ambulance: 1}
    scene_min: 35
    transport: {share: 0.6, handover_min: 35}
    targets:
      average: {mean_min: 18}
      tail:    {within_min: 40, share: 0.9}
  category_3:
    share: 0.35
    priority: 3
    needs: {ambulance: 1}
    scene_min: 40
    transport: {share: 0.45, handover_min: 35}
    targets:
      tail: {within_min: 120, share: 0.9}

solver: {time_limit_s: 30}

plans:
  today:  {model: given}
  best:   {model: most_in_time, target: category_1/average}
  enough: {model: min_fleet}    # the fewest ambulances that meet every target
