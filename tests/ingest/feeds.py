"""A small GTFS feed: two trains each way on a line of three stations, on weekdays of 2026."""

FEED = {
    "agency.txt": "agency_name,agency_url,agency_timezone\nShuttle,https://example.org/,UTC\n",
    "routes.txt": "route_id,route_short_name,route_type\nr,Red,2\n",
    "calendar.txt": "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"
    "week,1,1,1,1,1,0,0,20260105,20260628\n",
    "stops.txt": "stop_id,stop_name,stop_lat,stop_lon,parent_station\n"
    "a,Ash,50.1,8.1,\na1,Ash platform 1,50.1001,8.1,a\na2,Ash platform 2,50.1002,8.1,a\n"
    "b,Birch,50.2,8.1,\nc,Cedar,50.5,8.1,\n",
    "trips.txt": "route_id,service_id,trip_id,trip_short_name,block_id\nr,week,t1,101,u1\nr,week,t2,102,u1\n",
    "stop_times.txt": "trip_id,arrival_time,departure_time,stop_id,stop_sequence,pickup_type,drop_off_type\n"
    "t1,08:00:00,08:00:00,a1,1,0,0\nt1,08:10:00,08:11:00,b,2,0,0\nt1,08:40:00,08:40:00,c,3,0,0\n"
    "t2,23:50:00,23:50:00,c,5,0,0\nt2,25:10:00,25:10:00,b,10,1,1\nt2,25:20:00,25:20:00,a2,20,0,0\n",
}


def feed(**added):
    """The feed with more lines in some files, or with more files."""
    return FEED | {f"{name}.txt": FEED.get(f"{name}.txt", "") + lines for name, lines in added.items()}


def in_folder(files):
    return {f"timetable/feed/{name}": content for name, content in files.items()}


def calls(trip, *stops):
    """Rows of stop_times.txt from pairs such as ``a 09:00:00``."""
    pairs = (stop.partition(" ")[::2] for stop in stops)
    return "".join(f"{trip},{time},{time},{stop},{n},0,0\n" for n, (stop, time) in enumerate(pairs))
