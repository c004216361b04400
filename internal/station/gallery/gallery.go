// Package gallery is a folder of received pictures. Each file holds what is known of its reception,
// so there is no index to lose.
package gallery

import (
	"bytes"
	"cmp"
	"encoding/json"
	"image"
	"image/jpeg"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/sirencast/sirencast/internal/media/picture"
)

// Record is how a picture was heard. It is kept in the picture's file, as JSON.
type Record struct {
	Version   int       `json:"version"` // 1; it is 0 for a picture that has no record
	Time      time.Time `json:"time"`
	Callsign  string    `json:"callsign"`
	Frequency float64   `json:"freq_hz"` // 0 if it is not known
	SNR       float64   `json:"snr_db"`
	Scheme    string    `json:"scheme"`
	Complete  bool      `json:"complete"`
}

// Note returns the record as its file keeps it.
func (r Record) Note() picture.Note {
	r.Version = 1
	text, _ := json.Marshal(r) // only an SNR that is no number fails, and gives no note
	return picture.Note(text)
}

// Entry is one picture.
type Entry struct {
	Name    string `json:"name"`
	Changed int64  `json:"changed"` // in milliseconds since 1970
	Record
}

// Folder lists a folder's pictures, and reads only those that are asked for. It is safe for
// concurrent use.
type Folder struct {
	Path string

	mutex   sync.Mutex
	listed  time.Time // the folder's own time then
	settled bool      // that was long enough ago for a later change to show in it
	entries []Entry   // without their records, the newest first

	shrinking  sync.Mutex // one at a time, since anyone who may look can ask for many
	thumbnails map[Entry][]byte
}

// list must be called with the mutex held.
func (f *Folder) list() error {
	info, err := os.Stat(f.Path)
	if err != nil || f.settled && info.ModTime().Equal(f.listed) {
		return err
	}
	files, err := os.ReadDir(f.Path)
	f.entries, f.listed, f.settled = f.entries[:0], info.ModTime(), time.Since(info.ModTime()) > 2*time.Second
	for _, file := range files {
		name := file.Name()
		if !file.Type().IsRegular() || name[0] == '.' || !slices.Contains([]string{".png", ".jpg", ".jpeg"}, strings.ToLower(filepath.Ext(name))) {
			continue
		}
		if info, err := file.Info(); err == nil {
			f.entries = append(f.entries, Entry{Name: name, Changed: info.ModTime().UnixMilli()})
		}
	}
	slices.SortFunc(f.entries, func(a, b Entry) int { return cmp.Or(cmp.Compare(b.Changed, a.Changed), cmp.Compare(b.Name, a.Name)) })
	return err
}

// Page returns up to n pictures after the newest few, and how many there are in all.
func (f *Folder) Page(skip, n int) (page []Entry, total int, err error) {
	f.mutex.Lock()
	err, total = f.list(), len(f.entries)
	skip = min(max(skip, 0), total)
	page = slices.Clone(f.entries[skip:min(skip+n, total)])
	f.mutex.Unlock()
	for i := range page {
		e := &page[i]
		if file, err := os.Open(filepath.Join(f.Path, e.Name)); err == nil {
			if json.Unmarshal([]byte(picture.ReadNote(file)), &e.Record) != nil {
				e.Record = Record{}
			}
			file.Close()
		}
		if e.Time.IsZero() {
			e.Time = time.UnixMilli(e.Changed)
		}
	}
	return page, total, err
}

// Find returns the path of a picture, and fs.ErrNotExist for any name that is not in the list.
func (f *Folder) Find(name string) (path string, e Entry, err error) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	named := func(e Entry) bool { return e.Name == name }
	if !slices.ContainsFunc(f.entries, named) {
		err = f.list()
	}
	i := slices.IndexFunc(f.entries, named)
	if i < 0 {
		return "", e, cmp.Or(err, fs.ErrNotExist)
	}
	return filepath.Join(f.Path, name), f.entries[i], nil
}

// Thumbnail returns a small JPEG of a picture.
func (f *Folder) Thumbnail(name string) ([]byte, error) {
	const mostKept = 2000 // of about 10 kB
	path, e, err := f.Find(name)
	if err != nil {
		return nil, err
	}
	f.shrinking.Lock()
	defer f.shrinking.Unlock()
	if kept := f.thumbnails[e]; kept != nil {
		return kept, nil
	}
	m, err := picture.Load(path)
	if err != nil {
		return nil, err
	}
	var small bytes.Buffer
	if err := jpeg.Encode(&small, picture.Resize(m, picture.Within(m.Rect.Size(), image.Pt(288, 216))), &jpeg.Options{Quality: 80}); err != nil {
		return nil, err
	}
	if f.thumbnails == nil || len(f.thumbnails) == mostKept {
		f.thumbnails = map[Entry][]byte{}
	}
	f.thumbnails[e] = small.Bytes()
	return small.Bytes(), nil
}
