/* The explicit time marching that the paper compares with, written by hand for its two problems. */

#include <math.h>
#include <stdint.h>

static inline double larger(double a, double b) { return a > b ? a : b; }
static inline double smaller(double a, double b) { return a < b ? a : b; }

/* Local Lax-Friedrichs steps for the nozzle. `q` holds density, momentum and energy for n cells between two
   ghosts, `area` the area at every half cell from the first ghost's centre, and `work` has 8 (n + 2) places. */
void march_nozzle(int64_t n, int64_t steps, double *restrict q, const double *restrict area, double *restrict work)
{
    const int64_t m = n + 2;
    double *restrict f = work, *restrict face = work + 3 * m, *restrict p = work + 6 * m, *restrict speed = work + 7 * m;
    for (int64_t step = 0; step < steps; step++) {
        /* The inlet holds pressure and temperature, the exit pressure; the rest comes from inside. */
        const double inlet = q[m + 1] / q[1], outlet = q[m + n] / q[n];
        q[0] = 1 / (8.3144 * 300), q[m] = q[0] * inlet, q[2 * m] = 2.5 + 0.5 * q[m] * inlet;
        q[n + 1] = q[n], q[m + n + 1] = q[m + n], q[2 * m + n + 1] = 2.5 * 0.6784 + 0.5 * q[m + n] * outlet;
        double fastest = 0;
#pragma omp simd reduction(max : fastest)
        for (int64_t i = 0; i < m; i++) {
            const double volume = 1 / q[i], u = q[m + i] * volume;
            p[i] = 0.4 * (q[2 * m + i] - 0.5 * q[m + i] * u);
            f[i] = q[m + i], f[m + i] = q[m + i] * u + p[i], f[2 * m + i] = u * (q[2 * m + i] + p[i]);
            speed[i] = fabs(u) + sqrt(1.4 * p[i] * volume);
            fastest = larger(fastest, speed[i]);
        }
        for (int64_t k = 0; k < 3 * m; k += m)
#pragma omp simd
            for (int64_t i = 0; i <= n; i++)
                face[k + i] = 0.5 * area[2 * i + 1]
                    * (f[k + i] + f[k + i + 1] - larger(speed[i], speed[i + 1]) * (q[k + i + 1] - q[k + i]));
#pragma omp simd
        for (int64_t i = 1; i <= n; i++) {
            const double ratio = 0.9 / (fastest * area[2 * i]), push = p[i] * (area[2 * i + 1] - area[2 * i - 1]);
            q[i] -= ratio * (face[i] - face[i - 1]);
            q[m + i] -= ratio * (face[m + i] - face[m + i - 1] - push);
            q[2 * m + i] -= ratio * (face[2 * m + i] - face[2 * m + i - 1]);
        }
    }
}

static inline double flux_x(double a, double b)
{
    const double upwind = larger(larger(a, 0), -smaller(b, 0));
    return 35.0 / 72 * upwind * upwind;
}

static inline double cubic(double u) { return u - u * u * u; }

/* Godunov's flux is the extreme of u - u^3 between the states: at one of them, or at a turning point. */
static inline double flux_y(double a, double b)
{
    const double turn = 0.5773502691896258, low = smaller(a, b), high = larger(a, b);
    const double inner = cubic(smaller(larger(a <= b ? -turn : turn, low), high));
    const double least = smaller(smaller(cubic(a), cubic(b)), inner), most = larger(larger(cubic(a), cubic(b)), inner);
    return a <= b ? least : most;
}

/* Godunov steps for the three states. `u` has n by n cells inside a frame of boundary values, with y last.
   `ratio` is the time step over the cell size, and `work` has 2 (n + 2) places. */
void march_three_states(int64_t n, int64_t steps, double ratio, double *restrict u, double *restrict work)
{
    const int64_t m = n + 2;
    double *restrict west = work, *restrict north = work + m;
    for (int64_t step = 0; step < steps; step++) {
        for (int64_t j = 1; j <= n; j++) west[j] = flux_x(u[j], u[m + j]);
        for (double *column = u + m; column <= u + n * m; column += m) {
#pragma omp simd
            for (int64_t j = 0; j <= n; j++) north[j] = flux_y(column[j], column[j + 1]);
#pragma omp simd
            for (int64_t j = 1; j <= n; j++) {
                const double east = flux_x(column[j], column[m + j]);
                column[j] -= ratio * (east - west[j] + north[j] - north[j - 1]);
                west[j] = east;
            }
        }
    }
}
