/* Euler steps for one block of paths in one cell. The noise is given, and the sum of I is kept. */
#define LANES 64

static void advance(double state[restrict 5][LANES], const double noise[restrict][LANES], int steps,
             double beta, double sigma, double dt) {
    for (int step = 0; step < steps; step++)
        for (int k = 0; k < LANES; k++) {
            double s = state[0][k], v = state[1][k], i = state[2][k], r = state[3][k];
            double moved = s * i / (1 + M * i) * (beta * dt + sigma * noise[step][k]);
            state[0][k] = s + (P - (MU + A) * s + EPSILON * v) * dt - moved;
            state[1][k] = v + (A * s - (MU + EPSILON) * v) * dt;
            state[2][k] = i - K * i * dt + moved;
            state[3][k] = r + (GAMMA * i - MU * r) * dt;
            state[4][k] += state[2][k];
        }
}

/* Every cell takes a short stretch of the noise in turn, so that it stays in the cache. */
void advance_all(double state[][5][LANES], const double noise[][LANES], int steps, int cells,
                 const double *beta, const double *sigma, double dt) {
    for (int first = 0; first < steps; first += 40)
        for (int cell = 0; cell < cells; cell++)
            advance(state[cell], noise + first, steps - first < 40 ? steps - first : 40,
                    beta[cell], sigma[cell], dt);
}
