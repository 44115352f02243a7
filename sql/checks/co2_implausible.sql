-- The mean of CO2 is not that of outdoor air. A wrong unit or scale would carry into every index.
select avg(co2_ppm) as mean_ppm
from background
having avg(co2_ppm) not between 300 and 3000
