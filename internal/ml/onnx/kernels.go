package onnx

// rectify sets dst[i] to x[i] where sign[i] > 0, and to slope[i]·x[i] elsewhere.
func rectify(dst, x, sign, slope []float32) {
	n := len(dst)
	x, sign, slope = x[:n], sign[:n], slope[:n]
	for i := rectifyVector(dst, x, sign, slope); i < n; i++ {
		if dst[i] = slope[i] * x[i]; sign[i] > 0 {
			dst[i] = x[i]
		}
	}
}

// addProduct sets dst[i] += a[i]·b[i].
func addProduct(dst, a, b []float32) {
	a, b = a[:len(dst)], b[:len(dst)]
	for i := addProductVector(dst, a, b); i < len(dst); i++ {
		dst[i] += a[i] * b[i]
	}
}

// addScaled sets dst[i] += k·x[i].
func addScaled(dst, x []float32, k float32) {
	x = x[:len(dst)]
	for i := addScaledVector(dst, x, k); i < len(dst); i++ {
		dst[i] += k * x[i]
	}
}

// maximum raises dst[i] to x[i].
func maximum(dst, x []float32) {
	x = x[:len(dst)]
	for i := maximumVector(dst, x); i < len(dst); i++ {
		if x[i] > dst[i] {
			dst[i] = x[i]
		}
	}
}

// route moves dy[i] into dx[i] where x[i] is the maximum y[i]. It leaves 0
// behind, so that of equal values only the first gets the gradient.
func route(dx, dy, x, y []float32) {
	n := len(dy)
	dx, x, y = dx[:n], x[:n], y[:n]
	for i := routeVector(dx, dy, x, y); i < n; i++ {
		if x[i] == y[i] {
			dx[i], dy[i] = dx[i]+dy[i], 0
		}
	}
}
