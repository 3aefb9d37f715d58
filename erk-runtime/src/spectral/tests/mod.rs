mod periodic;
mod support;
mod terms;
mod walls;
