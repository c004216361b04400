package station

import (
	"errors"
	"fmt"
	"image"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/sirencast/sirencast/internal/media/picture"
	"github.com/sirencast/sirencast/internal/media/video"
	"github.com/sirencast/sirencast/internal/sys/atomicfile"
)

// destination is where the user wants what arrives: a file, a folder, standard
// output ("-") or nowhere (""). No name in it comes from the air, and the only
// file that it replaces is the one that the user named.
type destination struct {
	path   string
	folder bool
	live   bool // what arrives cannot be had again
	taken  bool // the user's own name has been used
	next   int  // the first number not known to be in use
	video  videoWriter
}

// newDestination checks that path can be written. A path that ends in a slash
// is a folder, and is made if it is missing.
func newDestination(path string) (*destination, error) {
	d := &destination{path: path, next: 1}
	info, err := os.Stat(path)
	switch {
	case path == "" || path == "-":
		return d, nil
	case err == nil && info.IsDir() || os.IsPathSeparator(path[len(path)-1]):
		d.folder = true
		if err := os.MkdirAll(path, 0o777); err != nil {
			return nil, fmt.Errorf("cannot make the folder: %w", err)
		}
		return d, picture.CheckSave(filepath.Join(path, "picture.png"))
	case video.Is(path):
		return d, video.CheckCreate(path)
	default:
		return d, picture.CheckSave(path)
	}
}

// Keep saves a picture, in the place of its earlier self if that has a file, and
// returns its file. Standard output cannot take anything back, and gets pictures
// only from Settle.
func (d *destination) Keep(file string, m *image.RGBA, note picture.Note) (string, error) {
	switch {
	case d.path == "" || d.path == "-":
		return d.path, nil
	case file != "":
		return file, note.Save(file, m)
	case !d.folder && !video.Is(d.path) && (!d.taken || atomicfile.IsStream(d.path)):
		d.taken = true
		return d.path, picture.Save(d.path, m)
	}
	extension := filepath.Ext(d.path)
	if d.folder || extension == "" || video.Is(d.path) {
		extension = ".png"
	}
	for {
		file = d.spareName("picture", extension)
		if err := note.SaveNew(file, m); !errors.Is(err, fs.ErrExist) {
			return file, err
		}
	}
}

// Settles reports whether Settle has a use for pictures.
func (d *destination) Settles() bool { return d.path == "-" }

// Settle takes a picture that has been kept, and is not expected to improve soon.
func (d *destination) Settle(m *image.RGBA) error {
	if !d.Settles() {
		return nil
	}
	return picture.Save(d.path, m)
}

// spareName returns a name that no file has: picture-0001.png and so on in a
// folder, and out-2.png and so on beside out.png.
func (d *destination) spareName(kind, extension string) string {
	for {
		name := filepath.Join(d.path, fmt.Sprintf("%s-%04d%s", kind, d.next, extension))
		if !d.folder {
			name = fmt.Sprintf("%s-%d%s", strings.TrimSuffix(d.path, filepath.Ext(d.path)), d.next+1, extension)
		}
		d.next++
		if _, err := os.Lstat(name); err != nil {
			return name
		}
	}
}
