package colour

import "math"

// Axes is an orthonormal basis of colours, one axis a row.
type Axes [3][3]float64

// Identity leaves colours as they are.
var Identity = Axes{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}

// Turns is a rotation of the pairs of axes (0, 1), (0, 2) and (1, 2), in that order
// and in units of π/256.
type Turns [3]int8

var turnPlanes = [3][2]int{{0, 1}, {0, 2}, {1, 2}}

// Apply returns the turned axes.
func (t Turns) Apply(a Axes) Axes {
	for i, plane := range turnPlanes {
		a.turn(plane, t[i])
	}
	return a
}

func (a *Axes) turn(plane [2]int, by int8) {
	sin, cos := math.Sincos(float64(by) * math.Pi / 256)
	u, v := &a[plane[0]], &a[plane[1]]
	for c := range 3 {
		u[c], v[c] = cos*u[c]+sin*v[c], cos*v[c]-sin*u[c]
	}
}

// Decorrelate returns the turns that bring a near the principal axes of a covariance,
// the strongest first: one sweep of Jacobi's method.
func (a Axes) Decorrelate(covariance *[3][3]float64) (t Turns) {
	between := func(i, j int) (sum float64) {
		for r := range 3 {
			for c := range 3 {
				sum += a[i][r] * covariance[r][c] * a[j][c]
			}
		}
		return sum
	}
	for k, plane := range turnPlanes {
		i, j := plane[0], plane[1]
		angle := math.Atan2(2*between(i, j), between(i, i)-between(j, j)) / 2
		t[k] = int8(min(math.Round(angle*256/math.Pi), math.MaxInt8))
		a.turn(plane, t[k])
	}
	return t
}

// Single returns the axes in single precision.
func (a Axes) Single() (single [3][3]float32) {
	for i := range 9 {
		single[i/3][i%3] = float32(a[i/3][i%3])
	}
	return single
}

// Inverse returns the axes that undo a.
func (a Axes) Inverse() (inverse Axes) {
	for i := range 9 {
		inverse[i%3][i/3] = a[i/3][i%3]
	}
	return inverse
}
