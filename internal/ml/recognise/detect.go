package recognise

import (
	"cmp"
	"image"
	"image/draw"
	"math"
	"slices"
)

// Box is a rectangle, in shares of a picture's width and height.
type Box struct{ Left, Top, Right, Bottom float64 }

// Centred returns the box of the given centre and size.
func Centred(x, y, width, height float64) Box {
	return Box{x - width/2, y - height/2, x + width/2, y + height/2}
}

func (b Box) area() float64 { return max(b.Right-b.Left, 0) * max(b.Bottom-b.Top, 0) }

func (b Box) intersect(c Box) Box {
	return Box{max(b.Left, c.Left), max(b.Top, c.Top), min(b.Right, c.Right), min(b.Bottom, c.Bottom)}
}

// IoU returns the area that two boxes share over the area that they cover.
func (b Box) IoU(c Box) float64 {
	shared := b.intersect(c).area()
	if shared == 0 {
		return 0
	}
	return shared / (b.area() + c.area() - shared)
}

// In returns the box in the pixels of a picture of the given size.
func (b Box) In(size image.Point) image.Rectangle {
	pixel := func(share float64, side int) int { return int(math.Round(share * float64(side))) }
	return image.Rect(pixel(b.Left, size.X), pixel(b.Top, size.Y), pixel(b.Right, size.X), pixel(b.Bottom, size.Y))
}

// Object is something in a picture.
type Object struct {
	Class int
	Score float64 // from 0 to 1
	Box
}

// Confident is the least score of an object that is reported to a user.
const Confident = 0.6

// Objects returns a detector's best hundred objects of at least the given score,
// best first. Of those of one class that overlap much, only the best is kept.
func (a Answer) Objects(least float64) []Object {
	const most, mostOverlap = 100, 0.45
	var found []Object
	for cell, object := range a.plane(objectness) {
		at := func(plane int) float32 { return a.Data[plane*a.cells()+cell] }
		best := firstClass
		for plane := firstClass; plane < a.Planes; plane++ {
			if at(plane) > at(best) {
				best = plane
			}
		}
		score := math.Pow(float64(object), 0.6) * math.Pow(float64(at(best)), 0.4)
		x := (float64(cell%a.Width) + math.Tanh(float64(at(firstBox)))) / float64(a.Width)
		y := (float64(cell/a.Width) + math.Tanh(float64(at(firstBox+1)))) / float64(a.Height)
		box := Centred(x, y, sigmoid(at(firstBox+2)), sigmoid(at(firstBox+3))).intersect(Box{0, 0, 1, 1})
		if score >= least && box.area() > 0 {
			found = append(found, Object{best - firstClass, min(score, 1), box})
		}
	}
	slices.SortStableFunc(found, func(a, b Object) int { return cmp.Compare(b.Score, a.Score) })
	var kept []Object
	for _, o := range found {
		if len(kept) < most && !slices.ContainsFunc(kept, func(k Object) bool { return k.Class == o.Class && k.IoU(o.Box) > mostOverlap }) {
			kept = append(kept, o)
		}
	}
	return kept
}

// Mask returns a picture of the given size that is white on a segmenter's people,
// or in a detector's boxes, that have at least the given score.
func (t Task) Mask(a Answer, size image.Point, least float64) *image.Gray {
	mask := image.NewGray(image.Rectangle{Max: size})
	if t == Detection {
		for _, o := range a.Objects(least) {
			draw.Draw(mask, o.In(size), image.White, image.Point{}, draw.Src)
		}
		return mask
	}
	person := a.plane(1)
	for y := range size.Y {
		row := person[(2*y+1)*a.Height/(2*size.Y)*a.Width:]
		for x := range size.X {
			if float64(row[(2*x+1)*a.Width/(2*size.X)]) >= least {
				mask.Pix[y*mask.Stride+x] = math.MaxUint8
			}
		}
	}
	return mask
}
