package fleet

import (
	"go.uber.org/zap"
)

// SetLoops runs a fleet on so many loops, whatever the machine and the number of UEs.
func (f *Fleet) SetLoops(count int) { f.loops = count }

// OutlivePanics treats a panic as the daemon does, and logs it.
func (f *Fleet) OutlivePanics(logger *zap.Logger) {
	f.panics = newPanicLog(logger)
	f.panics.fatal = false
}

// SharesLoopWith reports whether two UEs run on one loop.
func (u *UE) SharesLoopWith(other *UE) bool { return u.loop == other.loop }

// Waiting counts the commands that are under way.
func (u *UE) Waiting() (count int) {
	u.Inspect(func() {
		for w := u.waiting; w != nil; w = w.next {
			count++
		}
	})
	return count
}

// SetMaxAdded lowers the number of UEs that can be added.
func (f *Fleet) SetMaxAdded(count int) { f.maxAdded = count }
