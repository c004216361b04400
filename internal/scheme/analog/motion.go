package analog

import "image"

// maxShift bounds a frame's shift, in pixels.
const maxShift = 127

// FollowCamera returns for each frame the shift at which it best matches the
// middle one: frame[p+shift] ≈ middle[p]. Undoing the shifts turns a pan into a
// still scene, which the transform along time packs into its first plane.
func FollowCamera(frames []*image.RGBA) []image.Point {
	shifts := make([]image.Point, len(frames))
	middle := len(frames) / 2
	for _, direction := range []int{-1, 1} {
		var last, velocity image.Point
		for i := middle + direction; i >= 0 && i < len(frames); i += direction {
			shifts[i] = findShift(frames[i], frames[middle], last.Add(velocity))
			last, velocity = shifts[i], shifts[i].Sub(last)
		}
	}
	return shifts
}

// findShift descends from a guess in ever smaller steps. It returns no shift
// unless that is clearly worse, since shifting spoils the frame's borders.
func findShift(frame, reference *image.RGBA, guess image.Point) image.Point {
	size := frame.Rect.Size()
	reach := image.Pt(min(size.X/4, maxShift), min(size.Y/4, maxShift))
	allowed := image.Rectangle{Min: reach.Mul(-1), Max: reach.Add(image.Pt(1, 1))}
	unshifted := mismatch(frame, reference, image.Point{})
	best, least := image.Point{}, unshifted
	try := func(shift image.Point) bool {
		if shift == best || !shift.In(allowed) {
			return false
		}
		m := mismatch(frame, reference, shift)
		if m >= least {
			return false
		}
		best, least = shift, m
		return true
	}
	try(guess)
	for _, step := range []int{8, 3, 1} {
		for moved := true; moved; {
			moved = try(best.Add(image.Pt(step, 0))) || try(best.Add(image.Pt(-step, 0))) ||
				try(best.Add(image.Pt(0, step))) || try(best.Add(image.Pt(0, -step)))
		}
	}
	const clearly = 0.7
	if least > clearly*unshifted {
		return image.Point{}
	}
	return best
}

// mismatch returns the mean absolute difference in green, on a sparse grid,
// between frame[p+shift] and reference[p].
func mismatch(frame, reference *image.RGBA, shift image.Point) float64 {
	const samplesPerSide = 48
	whole := image.Rectangle{Max: frame.Rect.Size()}
	area := whole.Intersect(whole.Sub(shift))
	stepX, stepY := whole.Dx()/samplesPerSide|1, whole.Dy()/samplesPerSide|1
	var sum, count int
	for y := area.Min.Y; y < area.Max.Y; y += stepY {
		a, b := row(frame, y+shift.Y), row(reference, y)
		for x := area.Min.X; x < area.Max.X; x += stepX {
			d := int(a[4*(x+shift.X)+1]) - int(b[4*x+1])
			sum += max(d, -d)
			count++
		}
	}
	return float64(sum) / float64(count)
}
