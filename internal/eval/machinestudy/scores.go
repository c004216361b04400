package machinestudy

import (
	"cmp"
	"image"
	"maps"
	"slices"

	"github.com/sirencast/sirencast/internal/ml/recognise"
)

// score is a figure for a set in which each picture counts so many times, which
// is how the bootstrap resamples.
type score func(counts []int) float64

// mean returns the score that is the mean of a value of each picture.
func mean(values []float64) score {
	return func(counts []int) float64 {
		var sum, n float64
		for i, v := range values {
			sum, n = sum+v*float64(counts[i]), n+float64(counts[i])
		}
		return sum / n
	}
}

// cocoOverlaps are the IoUs over which COCO averages.
var cocoOverlaps = []float64{0.5, 0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95}

// ranking is the detections of one class, best first.
type ranking struct {
	truths   []int   // the picture of each true object
	pictures []int   // the picture of each detection
	hits     [][]int // for each overlap, the ranks of the detections that are right
}

// meanAP returns COCO's mean average precision, in percent: the mean over the
// overlaps, and over the classes that occur, of the precision at 101 recalls.
// found and truth hold the objects of each picture.
func meanAP(found, truth [][]recognise.Object, overlaps []float64) score {
	classes := map[int]bool{}
	for _, o := range slices.Concat(truth...) {
		classes[o.Class] = true
	}
	var rankings []ranking
	for _, class := range slices.Sorted(maps.Keys(classes)) {
		rankings = append(rankings, rank(found, truth, class, overlaps))
	}
	return func(counts []int) float64 {
		var sum, n float64
		var seen []int
		for _, r := range rankings {
			objects := 0
			for _, picture := range r.truths {
				objects += counts[picture]
			}
			if objects == 0 {
				continue
			}
			seen = append(seen[:0], 0)
			for i, picture := range r.pictures {
				seen = append(seen, seen[i]+counts[picture])
			}
			for _, hits := range r.hits {
				sum, n = sum+averagePrecision(hits, seen, objects), n+1
			}
		}
		return 100 * sum / n
	}
}

func rank(found, truth [][]recognise.Object, class int, overlaps []float64) (r ranking) {
	type detection struct {
		picture int
		recognise.Object
	}
	var detections []detection
	for picture := range truth {
		for _, o := range truth[picture] {
			if o.Class == class {
				r.truths = append(r.truths, picture)
			}
		}
		for _, o := range found[picture] {
			if o.Class == class {
				detections = append(detections, detection{picture, o})
			}
		}
	}
	slices.SortStableFunc(detections, func(a, b detection) int { return cmp.Compare(b.Score, a.Score) })
	for _, d := range detections {
		r.pictures = append(r.pictures, d.picture)
	}
	for _, least := range overlaps {
		var hits []int
		taken := map[[2]int]bool{}
		for i, d := range detections {
			best, most := -1, least
			for k, o := range truth[d.picture] {
				if iou := o.IoU(d.Box); o.Class == class && iou >= most && !taken[[2]int{d.picture, k}] {
					best, most = k, iou
				}
			}
			if best >= 0 {
				taken[[2]int{d.picture, best}], hits = true, append(hits, i)
			}
		}
		r.hits = append(r.hits, hits)
	}
	return r
}

// averagePrecision returns the mean, over the recalls 0, 0.01 … 1, of the best
// precision at that recall or a higher one. seen[i] counts the detections ahead
// of rank i.
func averagePrecision(hits, seen []int, objects int) float64 {
	const recalls = 100
	var precision [recalls + 1]float64
	right := 0
	for _, i := range hits {
		if right += seen[i+1] - seen[i]; right > 0 {
			at := &precision[right*recalls/objects]
			*at = max(*at, float64(right)/float64(seen[i+1]))
		}
	}
	var sum, best float64
	for _, p := range slices.Backward(precision[:]) {
		if p > best {
			best = p
		}
		sum += best
	}
	return sum / (recalls + 1)
}

// confusion counts pixels by whether they are, and whether they were taken for,
// a person.
type confusion [2][2]int

func confuse(truth, found *image.Gray) (c confusion) {
	for i, v := range truth.Pix {
		c[min(v, 1)][min(found.Pix[i], 1)]++
	}
	return c
}

// meanIoU returns the mean over people and background of the intersection over
// the union, each summed over the set, in percent. A class that is neither there
// nor found is left out.
func meanIoU(pictures []confusion) score {
	return func(counts []int) float64 {
		var sum, classes float64
		for class := range 2 {
			shared, covered := 0, 0
			for i, c := range pictures {
				shared += counts[i] * c[class][class]
				covered += counts[i] * (c[class][class] + c[0][1] + c[1][0])
			}
			if covered > 0 {
				sum, classes = sum+float64(shared)/float64(covered), classes+1
			}
		}
		return 100 * sum / classes
	}
}
