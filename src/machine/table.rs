//! Enums that are tables.

/// Declares an enum with a row of data for each variant.
macro_rules! table {
    ($(#[$about:meta])* $name:ident: $row:ty { $($(#[$note:meta])* $variant:ident = $value:expr,)+ }) => {
        $(#[$about])*
        #[derive(Clone, Copy, PartialEq, Eq, Debug)]
        pub enum $name {
            $($(#[$note])* $variant,)+
        }

        impl $name {
            /// Every one, in order.
            pub const ALL: &[$name] = &[$($name::$variant),+];

            #[inline(always)]
            pub(in crate::machine) const fn row(self) -> $row {
                match self {
                    $($name::$variant => $value,)+
                }
            }
        }
    };
}
pub(super) use table;
