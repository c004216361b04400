package machinestudy

import (
	"image"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/sirencast/sirencast/internal/ml/recognise"
)

func expect(t *testing.T, what string, got, want float64) {
	t.Helper()
	if !(math.Abs(got-want) < 1e-9) && !(math.IsNaN(got) && math.IsNaN(want)) {
		t.Errorf("%s is %g, want %g", what, got, want)
	}
}

// strip is an object of height 1, so that IoUs are ratios of lengths.
func strip(class int, score, left, right float64) recognise.Object {
	return recognise.Object{Class: class, Score: score, Box: recognise.Box{Left: left, Right: right, Bottom: 1}}
}

type objects = [][]recognise.Object

func TestMeanAPByHand(t *testing.T) {
	half, once := cocoOverlaps[:1], []int{1, 1}
	truth := objects{{strip(0, 0, 0, 1)}, {strip(0, 0, 2, 3)}}
	expect(t, "perfect", meanAP(truth, truth, cocoOverlaps)(once), 100)
	expect(t, "nothing found", meanAP(objects{nil, nil}, truth, half)(once), 0)

	// Right, a duplicate, right: precision 1 at 51 recalls, and 2/3 at the other 50.
	found := objects{{strip(0, 0.9, 0, 1), strip(0, 0.8, 0, 1)}, {strip(0, 0.7, 2, 3)}}
	expect(t, "with a duplicate", meanAP(found, truth, half)(once), 100*(51+50*2./3)/101)
	// Two rights, two duplicates, one right: precision 1 up to recall 0.66, then 3/5.
	expect(t, "resampled", meanAP(found, truth, half)([]int{2, 1}), 100*(67+34*0.6)/101)
	expect(t, "without the first picture", meanAP(found, truth, half)([]int{0, 2}), 100)

	// An IoU of 0.72 passes five of the ten overlaps. Class 1 is missed, and class 2
	// does not occur.
	truth = objects{{strip(0, 0, 0, 1), strip(1, 0, 0, 1)}}
	found = objects{{strip(2, 1, 0, 1), strip(0, 0.5, 0, 0.72)}}
	expect(t, "a loose box", meanAP(found, truth, cocoOverlaps)([]int{1}), 25)
}

func TestMeanIoUByHand(t *testing.T) {
	c := confuse(&image.Gray{Pix: []byte{1, 1, 0, 0, 0}}, &image.Gray{Pix: []byte{255, 0, 255, 0, 0}})
	expect(t, "mIoU", meanIoU([]confusion{c})([]int{1}), 100*(1./3+2./4)/2)
	empty := confusion{{4, 0}, {0, 0}}
	expect(t, "mIoU of a set", meanIoU([]confusion{c, empty})([]int{1, 2}), 100*(1./3+10./12)/2)
	expect(t, "mIoU with nobody", meanIoU([]confusion{empty})([]int{1}), 100)
}

func TestBDRateByHand(t *testing.T) {
	anchor := []point{{1, 10}, {2, 20}, {4, 30}, {8, 40}}
	expect(t, "itself", bdRate(anchor, anchor), 0)
	expect(t, "70% of the bits", bdRate(anchor, []point{{0.7, 10}, {1.4, 20}, {2.8, 30}, {5.6, 40}}), -30)
	expect(t, "10 points better", bdRate(anchor, []point{{1, 20}, {8, 50}}), -50)
	// The ratio goes from 1 to 1/4 evenly in its logarithm.
	expect(t, "a steeper curve", bdRate(anchor, []point{{1, 10}, {2, 40}}), -50)
	expect(t, "a curve with a dip", bdRate(anchor, []point{{2, 10}, {3, 9}, {16, 40}}), 100)
	expect(t, "no shared quality", bdRate(anchor, []point{{1, 50}, {2, 60}}), math.NaN())
	expect(t, "a flat curve", bdRate(anchor, []point{{1, 20}, {2, 20}}), math.NaN())
}

// The mean of 50 zeros and 50 ones has a standard error of 0.05.
func TestBootstrapMatchesTheStandardError(t *testing.T) {
	low, high := interval(column(draws(100, 1)[1:], mean(slices.Repeat([]float64{0, 1}, 50))))
	if math.Abs(low-0.402) > 0.015 || math.Abs(high-0.598) > 0.015 {
		t.Errorf("the interval is %g to %g", low, high)
	}
	low, _ = interval([]float64{1, 2, math.NaN()})
	expect(t, "an interval of too few numbers", low, math.NaN())
}

func TestLabelsAreFoundBesideTheImages(t *testing.T) {
	root := filepath.Join(t.TempDir(), "images")
	if err := os.MkdirAll(filepath.Join(root, "labels", "val"), 0o777); err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(root, "images", "val", "a.b.jpg")
	if got := labelPath(path, recognise.Detection); got != filepath.Join(root, "labels", "val", "a.b.txt") {
		t.Errorf("the boxes are at %q", got)
	}
	if got := labelPath(path, recognise.Segmentation); got != "" {
		t.Errorf("the mask is at %q", got)
	}
}

func TestBoxFiles(t *testing.T) {
	got, err := parseBoxes([]byte("\xef\xbb\xbf7 0.5 0.5 0.5 1\r\n\r\n"))
	if err != nil || !slices.Equal(got, []recognise.Object{strip(7, 0, 0.25, 0.75)}) {
		t.Errorf("got %v, %v", got, err)
	}
	for _, line := range []string{"cat 0 0 1 1", "1 0 0 1", "1 0 0 1 1 1", "1 320 240 10 10", "1 NaN 0 1 1"} {
		if _, err := parseBoxes([]byte("\n" + line)); err == nil || !strings.Contains(err.Error(), "line 2") {
			t.Errorf("%q: got %v", line, err)
		}
	}
}

func FuzzBoxes(f *testing.F) {
	f.Add([]byte("0 0.5 0.5 0.2 0.1\n3 1 1 0 0"))
	f.Fuzz(func(t *testing.T, data []byte) {
		boxes, _ := parseBoxes(data)
		for _, o := range boxes {
			if !(o.Left <= o.Right && o.Top <= o.Bottom) {
				t.Errorf("accepted %+v", o)
			}
		}
	})
}
