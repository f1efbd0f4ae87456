//! A sequence of tasks in which a place is found, filled or vacated in logarithmic time, at worst.
//!
//! It is an AVL tree (Adelson-Velsky and Landis, 1962) that is linked through the slots. It holds no keys: the
//! order is that of the places which the caller chose.

use crate::{Slot, TaskId};

/// Towards the start of the sequence, or towards its end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Side {
    Before,
    After,
}

impl Side {
    fn other(self) -> Side {
        if self == Side::Before { Side::After } else { Side::Before }
    }
}

const NONE: u16 = u16::MAX;

/// A task's links, while it is in the sequence.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Node {
    parent: u16,
    children: [u16; 2],
    height: u8,
}

impl Node {
    pub(crate) const LEAF: Node = Node { parent: NONE, children: [NONE; 2], height: 1 };
}

/// A free link of the tree, or its root if it is empty.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Place(u16, Side);

#[derive(Clone, Copy, Debug)]
pub(crate) struct Sequence {
    root: u16,
}

fn task(link: u16) -> Option<usize> {
    (link != NONE).then_some(link.into())
}

fn child(slots: &[Slot], parent: u16, side: Side) -> u16 {
    slots[usize::from(parent)].node.children[side as usize]
}

fn parent(slots: &[Slot], child: u16) -> u16 {
    slots[usize::from(child)].node.parent
}

fn height(slots: &[Slot], link: u16) -> u8 {
    task(link).map_or(0, |task| slots[task].node.height)
}

fn outermost(slots: &[Slot], mut link: u16, side: Side) -> u16 {
    while link != NONE && child(slots, link, side) != NONE {
        link = child(slots, link, side);
    }
    link
}

fn place_of(slots: &[Slot], link: u16) -> Place {
    let above = parent(slots, link);
    let is_after = above != NONE && child(slots, above, Side::After) == link;
    Place(above, if is_after { Side::After } else { Side::Before })
}

fn update_height(slots: &mut [Slot], link: u16) {
    let [before, after] = slots[usize::from(link)].node.children;
    slots[usize::from(link)].node.height = 1 + height(slots, before).max(height(slots, after));
}

impl Sequence {
    pub(crate) const EMPTY: Sequence = Sequence { root: NONE };

    pub(crate) fn first(self, slots: &[Slot]) -> Option<usize> {
        task(outermost(slots, self.root, Side::Before))
    }

    /// The task next to `member`.
    pub(crate) fn neighbour(slots: &[Slot], member: usize, side: Side) -> Option<usize> {
        let mut link = member as u16;
        if child(slots, link, side) != NONE {
            return task(outermost(slots, child(slots, link, side), side.other()));
        }
        while parent(slots, link) != NONE && place_of(slots, link).1 == side {
            link = parent(slots, link);
        }
        task(parent(slots, link))
    }

    /// The place after the members that `are_ahead`, and before the others.
    pub(crate) fn find(self, slots: &[Slot], are_ahead: impl Fn(usize) -> bool) -> Place {
        let (mut place, mut link) = (Place(NONE, Side::Before), self.root);
        while let Some(member) = task(link) {
            place = Place(link, if are_ahead(member) { Side::After } else { Side::Before });
            link = child(slots, link, place.1);
        }
        place
    }

    /// `place` was found since the last change.
    pub(crate) fn insert(&mut self, slots: &mut [Slot], place: Place, member: TaskId) {
        slots[member.index()].node = Node::LEAF;
        self.link(slots, place, member.index() as u16);
        self.rebalance_from(slots, place.0);
    }

    pub(crate) fn remove(&mut self, slots: &mut [Slot], member: TaskId) {
        let gone = member.index() as u16;
        // A member with two children gives its place to its successor, which has one at most.
        let [before, after] = slots[member.index()].node.children;
        let unlinked =
            if before == NONE || after == NONE { gone } else { outermost(slots, after, Side::Before) };
        let vacated = place_of(slots, unlinked);
        let [before, after] = slots[usize::from(unlinked)].node.children;
        self.link(slots, vacated, if before == NONE { after } else { before });
        if unlinked != gone {
            self.link(slots, place_of(slots, gone), unlinked);
            slots[usize::from(unlinked)].node.height = height(slots, gone);
            for side in [Side::Before, Side::After] {
                self.link(slots, Place(unlinked, side), child(slots, gone, side));
            }
        }
        self.rebalance_from(slots, if vacated.0 == gone { unlinked } else { vacated.0 });
    }

    fn link(&mut self, slots: &mut [Slot], Place(above, side): Place, link: u16) {
        match task(above) {
            Some(above) => slots[above].node.children[side as usize] = link,
            None => self.root = link,
        }
        if let Some(below) = task(link) {
            slots[below].node.parent = above;
        }
    }

    /// Goes up for as long as heights change.
    fn rebalance_from(&mut self, slots: &mut [Slot], mut link: u16) {
        while let Some(member) = task(link) {
            let Node { parent: above, children, height: old_height } = slots[member].node;
            let [before, after] = children.map(|child| height(slots, child));
            if before.abs_diff(after) > 1 {
                let side = if before > after { Side::Before } else { Side::After };
                let taller = children[side as usize];
                if height(slots, child(slots, taller, side.other()))
                    > height(slots, child(slots, taller, side))
                {
                    self.lift_child(slots, taller, side.other());
                }
                self.lift_child(slots, link, side);
                link = parent(slots, link);
            } else {
                slots[member].node.height = 1 + before.max(after);
            }
            link = if height(slots, link) == old_height { NONE } else { above };
        }
    }

    /// A rotation.
    fn lift_child(&mut self, slots: &mut [Slot], link: u16, side: Side) {
        let lifted = child(slots, link, side);
        self.link(slots, place_of(slots, link), lifted);
        self.link(slots, Place(link, side), child(slots, lifted, side.other()));
        self.link(slots, Place(lifted, side.other()), link);
        update_height(slots, link);
        update_height(slots, lifted);
    }
}

#[cfg(test)]
mod tests {
    extern crate std;
    use core::iter::successors;
    use std::vec::Vec;

    use super::*;

    /// The true height, if every node is balanced and knows its own.
    fn checked_height(slots: &[Slot], link: u16) -> u8 {
        let Some(member) = task(link) else { return 0 };
        let [before, after] = slots[member].node.children.map(|child| checked_height(slots, child));
        assert!(before.abs_diff(after) <= 1);
        assert_eq!(slots[member].node.height, 1 + before.max(after));
        1 + before.max(after)
    }

    #[test]
    fn it_agrees_with_a_vector_and_stays_balanced() {
        let (mut slots, mut fast, mut plain) = ([Slot::EMPTY; 97], Sequence::EMPTY, Vec::new());
        let mut seed = 1_u64;
        for step in 0..30_000 {
            seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            let member = (seed >> 40) as usize % [3, 10, 97][step / 500 % 3];
            if let Some(position) = plain.iter().position(|&other| other == member) {
                plain.remove(position);
                fast.remove(&mut slots, TaskId::new(member));
            } else {
                let anywhere = (seed >> 20) as usize % (plain.len() + 1);
                let position = [anywhere, 0, plain.len()][step / 1500 % 3];
                let place = fast.find(&slots, |other| plain[..position].contains(&other));
                fast.insert(&mut slots, place, TaskId::new(member));
                plain.insert(position, member);
            }
            let (slots, last) = (&slots, plain.last().copied());
            let walk = |from, side| successors(from, move |&at| Sequence::neighbour(slots, at, side));
            assert!(walk(fast.first(slots), Side::After).eq(plain.iter().copied()));
            assert!(walk(last, Side::Before).eq(plain.iter().rev().copied()));
            checked_height(slots, fast.root);
        }
    }
}
