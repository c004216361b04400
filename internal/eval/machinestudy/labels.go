package machinestudy

import (
	"errors"
	"fmt"
	"image"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sirencast/sirencast/internal/media/picture"
	"github.com/sirencast/sirencast/internal/ml/modelfile"
	"github.com/sirencast/sirencast/internal/ml/recognise"
	"github.com/sirencast/sirencast/internal/sys/textenc"
)

// labelPath returns where a picture's labels are: its own path, with the last
// folder named images replaced and another extension. It is "" if there is no
// such folder.
func labelPath(path string, task recognise.Task) string {
	folders, extension := []string{"boxes", "labels"}, ".txt"
	if task == recognise.Segmentation {
		folders, extension = []string{"masks"}, ".png"
	}
	path, err := filepath.Abs(path)
	if err != nil {
		return ""
	}
	parts := strings.Split(strings.TrimSuffix(path, filepath.Ext(path))+extension, string(filepath.Separator))
	for i, part := range slices.Backward(parts) {
		if part != "images" {
			continue
		}
		for _, parts[i] = range folders {
			label := strings.Join(parts, string(filepath.Separator))
			if _, err := os.Stat(filepath.Dir(label)); err == nil {
				return label
			}
		}
		break
	}
	return ""
}

// readBoxes reads a file in YOLO's form. A picture with no objects may have none.
func readBoxes(path string) ([]recognise.Object, error) {
	data, err := modelfile.ReadBytes(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	objects, err := parseBoxes(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return objects, nil
}

func parseBoxes(data []byte) (objects []recognise.Object, err error) {
	if data, err = textenc.Decode(data); err != nil {
		return nil, err
	}
	for i, line := range strings.Split(string(data), "\n") {
		if strings.TrimSpace(line) == "" {
			continue
		}
		var class int
		var x, y, width, height float64
		_, err := fmt.Sscanln(line, &class, &x, &y, &width, &height)
		if inside := min(x, y, width, height) >= 0 && max(x, y, width, height) <= 1.01; err != nil || class < 0 || !inside {
			return nil, fmt.Errorf("line %d is not a class followed by a centre, a width and a height from 0 to 1", i+1)
		}
		objects = append(objects, recognise.Object{Class: class, Box: recognise.Centred(x, y, width, height)})
	}
	return objects, nil
}

// readMask reads a picture of COCO's category numbers, and returns where the
// people are, stretched to the given size.
func readMask(path string, size image.Point) (*image.Gray, error) {
	const person = 1
	m, err := picture.Load(path)
	if err != nil {
		return nil, err
	}
	mask := image.NewGray(image.Rectangle{Max: size})
	for i := range mask.Pix {
		x, y := (2*(i%size.X)+1)*m.Rect.Dx()/(2*size.X), (2*(i/size.X)+1)*m.Rect.Dy()/(2*size.Y)
		if m.RGBAAt(x, y).R == person {
			mask.Pix[i] = 1
		}
	}
	return mask, nil
}
