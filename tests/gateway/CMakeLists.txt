huefax_test(gateway huefax_stations)
